"""What a plan comes to in many drawn futures."""
