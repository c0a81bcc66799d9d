"""One module a pane. Panes know the model, and never each other."""
