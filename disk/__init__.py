"""Writing files so that a kill or a power cut leaves no half of one. It imports nothing of ours."""
