"""What every package of the project needs: errors, checks, files, options and jobs."""

__all__: list[str] = []
