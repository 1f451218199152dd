"""Whether parameters can be told apart near one point, and how well."""
