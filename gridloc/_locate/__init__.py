"""From picks to origins."""
