"""What every package of the project needs: errors, checks, files, options and jobs."""
