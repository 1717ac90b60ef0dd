"""Distributions rebuilt from grouped data, with other shapes that fit the data as well."""
