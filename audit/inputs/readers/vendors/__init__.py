"""The exports of voting systems."""
