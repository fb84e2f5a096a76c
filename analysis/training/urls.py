from django.urls import path

from analysis.training import api

urlpatterns = [
    path("training/recipes/", api.Recipes.as_view()),
    path("training/models/", api.Runs.as_view()),
    path("training/models/<uuid:id>/", api.Run.as_view()),
    path("training/models/<uuid:id>/activate/", api.Activate.as_view()),
    path("training/models/<uuid:id>/roll_back/", api.RollBack.as_view()),
]
