"""Tables, figures and the HTML report, made from a result alone."""
