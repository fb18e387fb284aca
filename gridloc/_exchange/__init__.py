"""Tables in and out of other programs' formats, and pictures of tables and models."""
