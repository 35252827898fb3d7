"""What an arc weighs, straight from the user's data."""
