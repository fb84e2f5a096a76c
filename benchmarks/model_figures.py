"""Write the built-in models' figures from their cards into docs/models.md."""

from harness.model_figures import PAGE, updated

if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text("utf-8")), "utf-8")
