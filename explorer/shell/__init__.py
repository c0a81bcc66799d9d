"""What surrounds the panes: menus, tool bars, files, themes and help."""
