"""What all pages share: language, navigation, alarms, error pages and static files."""
