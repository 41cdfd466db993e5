"""Users' own estimators: naming, finding, importing and checking them."""
