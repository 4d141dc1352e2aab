"""The models of Abid's thesis (`impact`) and asymmetry paper (`planar`): flat feet, and an impact between steps."""
