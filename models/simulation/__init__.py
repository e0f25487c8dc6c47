"""What a plan delivers once trucks queue. It shares no arithmetic with the form."""
