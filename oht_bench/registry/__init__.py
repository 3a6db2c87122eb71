"""RuleResult and loading plugins."""
