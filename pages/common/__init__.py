"""What the pages share: the shell, the viewer's state, widgets and browser components."""
