"""The models, and the base that they share."""

__all__: list[str] = []
