"""The Stereo page: calibrating a rig, and measuring in 3D."""
