"""The physics turns keyframes into poses, paths, gains, readings and rates."""
