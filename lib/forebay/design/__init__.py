"""How each form of rule is found, printed and chosen."""
