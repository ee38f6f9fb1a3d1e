"""LIPA's Dynamic Load Management programs (Tariff for Electric Service, XIII)."""

__all__: list[str] = []
