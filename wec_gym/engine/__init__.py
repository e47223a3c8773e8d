"""How a hook becomes machine code that steps many lanes at once. It knows no waves."""
