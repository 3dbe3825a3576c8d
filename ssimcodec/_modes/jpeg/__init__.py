"""An encoder of standard JPEG files, whose tables and values are chosen for the loss."""
