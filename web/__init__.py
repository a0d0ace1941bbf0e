"""What a user is shown: pages, their JSON, reports and exports."""
