"""What every part of the validation uses: wording for people, and worker processes."""
