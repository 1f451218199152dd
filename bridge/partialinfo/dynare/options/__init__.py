"""From the names in `options_` to typed options."""
