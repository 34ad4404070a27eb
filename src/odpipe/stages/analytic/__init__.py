"""Many cases of one closed-form model."""
