"""The app: its layout, routes and sidebar, and Save and Open."""
