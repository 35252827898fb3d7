"""Pictures of results. Matplotlib is an extra, imported only when a picture is drawn."""
