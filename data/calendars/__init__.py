"""Reserve days (dias de reserva) and exchange sessions (pregões)."""
