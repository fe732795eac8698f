"""Who is who, and who may use a route. What changes any of that is in portal.users."""
