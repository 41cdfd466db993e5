"""The crossing-time form of the LWR model (Leclercq and Becarie), with Clairais's uncertainty."""
