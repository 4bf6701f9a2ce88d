"""Each kind of stage: its declaration, and beside it how it is driven, analysed and reported."""
