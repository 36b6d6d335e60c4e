"""What every part of the validation uses: wording for people, worker processes and their memory."""
