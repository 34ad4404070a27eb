"""Forces, and the integration of an orbit with its variational equations."""
