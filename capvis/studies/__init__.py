"""Many runs, one answer. The app, the commands and the API all come through here."""
