"""Tables with a header, as people and programs save them: CSV, workbooks, Parquet and JSON."""
