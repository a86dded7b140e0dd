"""What each release made and answered, in a folder named by its commit. No change may break it.

The tests use only public names, so that they hold however the code is arranged.
"""
