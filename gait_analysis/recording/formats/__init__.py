"""The file formats of wearable sensors. Each reader gives channels."""
