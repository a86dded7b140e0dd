"""The vertex-labeled distance oracle of Evald, Fredslund-Hansen and Wulff-Nilsen."""
