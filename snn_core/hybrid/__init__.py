"""The hybrid: a global model, tested and corrected by the anchor crosses. It is not the paper's."""
