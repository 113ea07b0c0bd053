"""The curators' pages. They only show: each change that they make is a call to the API."""
