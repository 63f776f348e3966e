"""What each rule for culling samples would cost."""
