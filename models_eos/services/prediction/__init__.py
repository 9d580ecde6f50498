"""The path of every prediction: predict -> selection -> auto -> ranking -> uncertainty."""
