"""Results for people to look at: tables, pictures, and the page that holds them."""
