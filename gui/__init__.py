"""The window. It shows and edits; `planning` computes and `projects` stores."""
