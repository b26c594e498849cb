"""Who gets the time, and which plans are passed on."""
