"""`verify`: hands a result to the checker as a plain statement. No proof rests on this folder."""
