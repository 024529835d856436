"""The ADGS layout, which psoriasis and atopic dermatitis share: section 2.5 of FDA's dataset specifications."""
