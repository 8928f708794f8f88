"""Tables, figures and pages. All formatting lives here."""
