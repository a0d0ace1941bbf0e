"""The crew kit: a campaign, from its plan to its reports."""
