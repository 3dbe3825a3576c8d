"""Running the user's own code: apart from the study, under a time limit, on any worker."""
