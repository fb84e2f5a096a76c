"""Phones that keep uploading while parts of the server are stopped, killed or cut off."""
