"""The relaxations behind `bounds`, one for each objective."""
