"""Tables to figures and HTML. Nothing here simulates."""
