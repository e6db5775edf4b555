"""Steelmaking and continuous casting, after Nahavandi and Nakhaeinejad."""
