"""What every management command shares."""
