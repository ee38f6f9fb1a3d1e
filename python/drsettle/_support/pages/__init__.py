"""Every page of the product: what it says (`blocks`), and how that is shown (`html`, `text`)."""
