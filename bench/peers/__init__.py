"""The same synthetic work, as gridloc and as each of its peers takes it."""
