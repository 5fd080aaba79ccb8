"""The work on delay, turn-penalty and transit-time functions, behind module 4.12."""
