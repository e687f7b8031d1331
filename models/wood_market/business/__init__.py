"""What a business adds to the paper's model: sales, discounts, yards and fresh wood."""
