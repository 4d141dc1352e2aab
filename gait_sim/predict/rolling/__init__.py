"""The rolling model: double support, heel and forefoot rockers, a compliant sole and swinging arms."""
