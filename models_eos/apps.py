from django.apps import AppConfig


class ModelsEosConfig(AppConfig):
    name = "models_eos"
    verbose_name = "Models and fits"
