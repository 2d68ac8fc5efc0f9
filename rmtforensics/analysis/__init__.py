"""Examine each area of a picture, choose among its explanations, and give the verdict."""
