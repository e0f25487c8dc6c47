"""Electric trucks on a page: the site's power, and each truck's charge."""
