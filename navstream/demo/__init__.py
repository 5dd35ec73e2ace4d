"""The whole job on two small scenes that navstream draws itself."""
