"""Tables, figures and quoted numbers, in one visual style."""
