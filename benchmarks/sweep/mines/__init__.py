"""Drawing a mine from its name: a layout, a witness plan, and rules that the witness keeps."""
